import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import { OwnedByTenant } from './access.js';
import { InChat } from './conversation.js';

/** The turns of a chat that have a word. It is made from the messages once they have left the model's window. */
@Entity('message_terms')
@InChat()
export class MessageTerm {
  @PrimaryColumn('uuid') chatId!: string;
  /** The empty term is in every turn, so its row says how far the chat has been indexed. */
  @PrimaryColumn('text', { collation: 'C' }) term!: string;
  @PrimaryColumn('text') tenantId!: string;
  @Column('integer') turns!: number;
  /** In order. Of a common word, only the first and the last. */
  @Column('integer', { array: true }) positions!: number[];
}

@Entity('notes')
@OwnedByTenant()
@Index('notes_by_user', ['userId', 'tenantId', 'digest'], { unique: true })
export class Note {
  @PrimaryColumn('text') tenantId!: string;
  @PrimaryColumn('uuid') id!: string;
  @Column('text') userId!: string;
  @Column('text') digest!: string;
  @Column('text') text!: string;
  @Column('timestamptz') createdAt!: Date;
}
